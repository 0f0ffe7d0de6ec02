import { describeRandomLinks } from '../support/random-links';

describeRandomLinks(100, 10);

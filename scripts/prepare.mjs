// npm runs this to build the package. When another project installs a clone's folder, npm only
// links to the folder and installs nothing in it, so the tools of the build may be missing.

import { build, installNodePackages } from './setup.mjs';

// With its scripts, that install would start this one again.
installNodePackages('--ignore-scripts');
build('--types');

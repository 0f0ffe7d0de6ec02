#!/usr/bin/env node
// The command that npm installs. On Windows npm runs the program that the first line names, so ../tsld.js will not do.
require('../../dist/launch.cjs').launch();

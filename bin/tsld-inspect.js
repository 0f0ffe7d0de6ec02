#!/usr/bin/env node
require('../dist/inspect.cjs')
  .main(process.argv.slice(2))
  .then((status) => process.exit(status));

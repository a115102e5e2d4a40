#!/usr/bin/env node
import { existsSync } from 'node:fs';

// A checkout has the source, which may be newer than its build. The package has only the build.
const builder = new URL('../build/build.js', import.meta.url);
if (existsSync(builder)) (await import(builder.href)).ensureBuilt();
await import(new URL('../../dist/cli/main.js', import.meta.url).href);

// What the tests need besides the product's own tools. `npm test` runs this first.
import { installWithApt } from '../../dist/cli/setup.js';
import { findOnPath } from '../../dist/common/tools.js';

/** Each program, and its Debian package. */
const NEEDED = {
  'chromium-headless-shell': 'chromium-headless-shell',
  turnserver: 'coturn',
  openssl: 'openssl',
  '/usr/sbin/ip': 'iproute2',
};

const missing = Object.entries(NEEDED).flatMap(([program, name]) => (findOnPath(program) ? [] : name));
if (missing.length > 0) await installWithApt(missing);

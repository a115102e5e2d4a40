import { writeFileSync } from 'node:fs';
import { generatedFiles } from './generated.js';

for (const { file, content } of generatedFiles()) writeFileSync(file, content);

declare module 'sox-audio' {
  import type { EventEmitter } from 'node:events';

  interface SoxCommand extends EventEmitter {
    input(file: string): this;
    output(file: string): this;
    outputBits(bits: number): this;
    outputEncoding(encoding: string): this;
    addEffect(name: string, options: string[]): this;
    _global(option: string): void;
    run(): void;
  }

  export default function createCommand(): SoxCommand;
}

declare module 'sox-audio/lib/utils.js' {
  const utilities: { which(name: string, found: (error: null, file: string) => void): void };
  export default utilities;
}

declare module 'sox-audio' {
  interface SoxCommand {
    input(file: string): this;
    output(file: string): this;
    outputBits(bits: number): this;
    outputEncoding(encoding: string): this;
    addEffect(name: string, options: string[]): this;
    _getArguments(): (string | number)[];
  }

  export default function createCommand(): SoxCommand;
}

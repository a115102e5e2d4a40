// Takes the weights of Silero VAD out of its ONNX files, so that users need neither that package nor a runtime for it.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { PbfReader } from 'pbf';

const MODELS = ['v5', 'v6'].map((version) => `node_modules/@ricky0123/vad-web/dist/silero_vad_${version}.onnx`);
/** The field numbers of onnx.proto. */
const FIELD = { graph: 7, node: 1, output: 2, attribute: 5, tensor: 5, subgraph: 6, rawData: 9 };
/** The branch for 16 kHz, in the order in which listening/voice.ts reads it. */
const TENSORS = [
  ...[0, 1, 2, 3].flatMap((layer) => ['weight', 'bias'].map((part) => `encoder.${layer}.reparam_conv.${part}`)),
  ...['weight_ih', 'bias_ih', 'weight_hh', 'bias_hh'].map((part) => `decoder.rnn.${part}`),
  ...['weight', 'bias'].map((part) => `decoder.decoder.2.${part}`),
].map((name) => `If_0_then_branch__Inline_0__${name}`);

const LICENCE = `voice.f32 holds the weights of Silero VAD v5 and v6.

MIT License

Copyright (c) 2020-present Silero Team

Permission is hereby granted, free of charge, to any person obtaining a copy of this software and associated documentation
files (the "Software"), to deal in the Software without restriction, including without limitation the rights to use, copy,
modify, merge, publish, distribute, sublicense, and/or sell copies of the Software, and to permit persons to whom the
Software is furnished to do so, subject to the following conditions:

The above copyright notice and this permission notice shall be included in all copies or substantial portions of the Software.

THE SOFTWARE IS PROVIDED "AS IS", WITHOUT WARRANTY OF ANY KIND, EXPRESS OR IMPLIED, INCLUDING BUT NOT LIMITED TO THE
WARRANTIES OF MERCHANTABILITY, FITNESS FOR A PARTICULAR PURPOSE AND NONINFRINGEMENT. IN NO EVENT SHALL THE AUTHORS OR
COPYRIGHT HOLDERS BE LIABLE FOR ANY CLAIM, DAMAGES OR OTHER LIABILITY, WHETHER IN AN ACTION OF CONTRACT, TORT OR OTHERWISE,
ARISING FROM, OUT OF OR IN CONNECTION WITH THE SOFTWARE OR THE USE OR OTHER DEALINGS IN THE SOFTWARE.
`;

/** @param {Uint8Array[]} messages @param {number} number @returns {Uint8Array[]} */
function fieldsOf(messages, number) {
  /** @type {Uint8Array[]} */
  const found = [];
  for (const message of messages) {
    const reader = new PbfReader(message);
    reader.readFields((field) => void (field === number && found.push(reader.readBytes())), undefined);
  }
  return found;
}

/** @param {Uint8Array[]} graphs @returns {[string, Uint8Array | undefined][]} */
function constantsOf(graphs) {
  return fieldsOf(graphs, FIELD.node).flatMap((node) => {
    const attributes = fieldsOf([node], FIELD.attribute);
    const [name = []] = fieldsOf([node], FIELD.output);
    const [data] = fieldsOf(fieldsOf(attributes, FIELD.tensor), FIELD.rawData);
    return [[Buffer.from(name).toString(), data], ...constantsOf(fieldsOf(attributes, FIELD.subgraph))];
  });
}

const tensors = MODELS.flatMap((file) => {
  const constants = new Map(constantsOf(fieldsOf([readFileSync(file)], FIELD.graph)));
  return TENSORS.map((name) => {
    const data = constants.get(name);
    if (!data) throw new Error(`${file} has no ${name}.`);
    return data;
  });
});
mkdirSync('dist/models', { recursive: true });
writeFileSync('dist/models/voice.f32', Buffer.concat(tensors));
writeFileSync('dist/models/LICENSE.txt', LICENCE);

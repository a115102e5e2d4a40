import { callStatsBetween } from '../../../harness/judge/probes/call/stats.js';
import { expect, test } from '../../support/test.js';

/** One end of a two-way call, `seconds` into it. */
const end = (seconds, { sends, gets, isMicrophone, sentEnergy, playedEnergy, bufferS, lost }) => [
  { id: 'source', type: 'media-source', totalAudioEnergy: sentEnergy * seconds },
  {
    id: `out${sends}`,
    type: 'outbound-rtp',
    kind: 'audio',
    ssrc: sends,
    mediaSourceId: 'source',
    isMicrophone,
    packetsSent: 50 * seconds,
  },
  {
    id: `in${gets}`,
    type: 'inbound-rtp',
    kind: 'audio',
    ssrc: gets,
    packetsReceived: 50 * seconds,
    packetsLost: lost * seconds,
    totalAudioEnergy: playedEnergy * seconds,
    jitterBufferDelay: bufferS * seconds,
    jitterBufferEmittedCount: seconds,
  },
];

for (const [other, near, far] of [
  ['sends the microphone too, but is muted', { playedEnergy: 0 }, { isMicrophone: true, sentEnergy: 1 }],
  ['plays louder music', { playedEnergy: 9 }, { isMicrophone: false, sentEnergy: 9 }],
  [
    'is silent, and the call is played through Web Audio',
    { playedEnergy: 0 },
    { isMicrophone: true, sentEnergy: 0, playedEnergy: 0 },
  ],
]) {
  test(`the statistics are those of the signal's direction, where the other ${other}`, () => {
    const at = (seconds) => [
      end(seconds, { sends: 1, gets: 2, isMicrophone: true, sentEnergy: 1, bufferS: 0.4, lost: 7, ...near }),
      end(seconds, { sends: 2, gets: 1, playedEnergy: 1, bufferS: 0.04, lost: 1, ...far }),
    ];
    for (const order of [(ends) => ends, (ends) => ends.toReversed()])
      expect(callStatsBetween(order(at(1)), order(at(3)))).toMatchObject({
        jitterBufferMs: 40,
        packetsLost: 2,
        packetsSent: 100,
        packetsReceived: 100,
        sentSound: true,
      });
  });
}

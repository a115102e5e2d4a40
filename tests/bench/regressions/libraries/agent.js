import { Conversation } from '@elevenlabs/client';
import { buttons, showStatus } from '../controls.js';

let conversation;
buttons({
  async Talk() {
    conversation = await Conversation.startSession({
      signedUrl: `ws://${location.host}/agent${location.search}`,
      connectionType: 'websocket',
    });
    showStatus('Connected');
  },
  Quieter: () => conversation.setVolume({ volume: 0.3 }),
});

import { utils } from '@pixi/sound';
import { buttons } from '../controls.js';

buttons({ Play: () => utils.sineTone(440, 2).play({ volume: 0.2 }) });

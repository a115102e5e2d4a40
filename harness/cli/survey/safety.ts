// What the search never presses. It runs on the user's real app, so any doubt counts against a control.
import { type Control, wordsOf } from './control.js';

/** `anywhere` counts in markup too. `inName` has words that mean something else in a class, as in `order-2`. */
const DANGERS = [
  {
    reason: 'reads as deleting',
    anywhere:
      /delete|trash|destroy|\b(remove|erase|discard|purge|wipe|del|bin|loschen|entfernen|supprimer|effacer|eliminar|borrar|excluir)\b|удал|删除|削除|삭제|🗑/u,
    inName:
      /\b(clear|reset|archive|deactivate|revoke|terminate|ban|kick out|close (my )?account|(end|close) .*for (all|everyone))\b/,
  },
  {
    reason: 'reads as paying',
    anywhere:
      /checkout|purchase|paypal|\b(pay|payment|buy|cart|credit card|billing|donate|(un)?subscribe|upgrade|kaufen|bezahlen|acheter|payer|comprar|pagar)\b|купит|оплат|购买|支付|購入|🛒|💳/u,
    inName: /\b(order|check out|subscription|trial|rent|tip|transfer|book now)\b|[$€£¥] ?\d|\d ?[$€£]/,
  },
  {
    reason: 'reads as sending',
    anywhere: /\b((re)?send|paper ?plane|publish|invite|senden|absenden|envoyer|enviar)\b|отправ|发送|送信|📤|✉/u,
    inName: /\b(submit|post|reply|share|tweet|e ?mail|upload|report|deploy|go live)\b/,
  },
  {
    reason: 'reads as signing out',
    anywhere:
      /(log|sign) ?(me )?(out|off)\b|\b(right from bracket|abmelden|deconnexion|deconnecter|cerrar sesion)\b|выити|退出|ログアウト/u,
    inName: /\b(switch (user|account))\b/,
  },
];

/** Such a button does what its dialog says. */
const AGREES = /^\W*(ok(ay)?|yes|confirm|continue|proceed|accept|agree|do it|go|sure)\b/;

/** A dialog asks its question first. Terms of use go on to speak of anything. */
const QUESTION_LETTERS = 160;

/** Why it must be left alone, as a clause, if it must. */
export function dangerOf(control: Control): string | undefined {
  const { name, hints, around, dialog = '' } = control;
  const [named, all] = [`${wordsOf(name)} ${name}`, wordsOf(name, hints, around)];
  // A notice of cookies speaks of all sorts of things, and does none of them.
  const asked = AGREES.test(named) && !/cookie/i.test(dialog) ? wordsOf(dialog.slice(0, QUESTION_LETTERS)) : '';
  const danger = DANGERS.find(
    ({ anywhere, inName }) => anywhere.test(all) || inName.test(named) || anywhere.test(asked),
  );
  if (danger) return danger.reason;
  if (control.isNearPassword) return 'may submit a password';
  return control.leavesOrigin ? 'leads out of the app' : undefined;
}

import { hasDigit } from './cells';
import { names, plainName } from './names';

const GUEST_WORD = names(
  '(?:guest|anonymous|anon|walkin|cash|unregistered|unknown|default|no)(?:user|customer|checkout|sale|order)|' +
    'guests?|anonymous|anon|walkin|unregistered|not(?:loggedin|registered)|gast|gastkunde|laufkund(?:e|schaft)|anonyme?|' +
    'invité|invitado|anónimo|convidado|visitante|ospite|consumidorfinal|гость|游客|散客|ゲスト|비회원',
);

/** Whether an id is a word for "guest", in one of many languages. */
export const isGuestWord = (id: string): boolean => id.length < 30 && !hasDigit(id) && GUEST_WORD.test(plainName(id));

export const NOBODY_NUMBER = /^(0+|-1)$/;

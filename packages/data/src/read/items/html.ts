import { Parser } from 'htmlparser2';

/** `a < b` and `size <M>` are no HTML. */
const TAG = /<\/[a-z][\w:-]*\s*>|<(?:br|hr|img|p|li|meta|div|span)\b[^<>]{0,2000}>|<!--/i;
const ENTITY = /&(?:#x?[\da-f]+|[a-z]+\d*);/i;
const INLINE = /^(a|abbr|b|code|em|font|i|mark|s|small|span|strong|sub|sup|u)$/;
const UNSEEN = /^(script|style)$/;

/** The text that a browser would show, on one line. Text without markup stays as it is. */
export function withoutHtml(html: string): string {
  const hasTags = TAG.test(html);
  if (!hasTags && !ENTITY.test(html)) return html;
  const pieces: string[] = [];
  let unseen = false;
  const onTag = (name: string, opens: boolean): void => {
    if (UNSEEN.test(name)) unseen = opens;
    if (!INLINE.test(name)) pieces.push(' ');
  };
  const parser = new Parser({
    onopentagname: (name) => onTag(name, true),
    onclosetag: (name) => onTag(name, false),
    ontext: (text) => void (unseen || pieces.push(text)),
  });
  parser.end(hasTags ? html : html.replaceAll('<', '&lt;'));
  return pieces.join('').replace(/\s+/g, ' ').trim();
}

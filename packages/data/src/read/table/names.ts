import {
  BASKET,
  DATE,
  ID,
  KEY,
  LABEL,
  LASTING_VERB,
  NAME,
  NUMBER,
  OF,
  PERSON,
  QUANTITY,
  RATING,
  STATUS,
  THING,
  TIME,
  TIMESTAMP,
  VERB,
  ZONE,
} from './vocabulary';

/** The object in which a log keeps the fields of an event. */
export const WRAPPER = /^(?:(?:event_?)?(?:properties|params)[._]|(?:event_?)?(?:payload|data)\.|ecommerce\.)/i;

/** A column name without case, accents, punctuation, RecBole's `:type` or a wrapper such as `properties.`. */
export function plainName(name: string): string {
  return name
    .replace(/:(token|float)(_seq)?\s*$/, '')
    .replace(WRAPPER, '')
    .replace(/^g:/, '')
    .replace(/\bn°/i, 'no')
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** Matches whole plain names. The pattern loses its accents as they do. */
export const names = (alternatives: string): RegExp =>
  new RegExp(`^(?:${alternatives.normalize('NFKD').replace(/\p{M}/gu, '')})$`);

const idOf = (noun: string, id = ID): string => `(?:fk|dim|external|hashed)?${noun}(?:unique)?${id}|${id}${OF}${noun}`;
const nameOf = (noun: string): string => `(?:line)?${noun}${NAME}|${NAME}${OF}${noun}`;
/** A second key, such as `user_guid` or `external_product_id`, gives way to the usual one. */
const PLAIN_ID = '(?!fk|dim|external|hashed|.*(?:guid|hash|[pfs]k|identifier)$)';
const ANY_VERB = `(?:${VERB}|${LASTING_VERB})`;

/** The usual names for each role, in tiers: a column of an earlier tier is preferred to one of a later tier. */
export const ROLE_NAMES = {
  user: [
    names(`${PLAIN_ID}(?:${idOf(PERSON)})|customeruserid|uid`),
    names(`${idOf(PERSON)}|${idOf('(?:debiteur|debitor(?:en)?|selltocustomer)')}`),
    names(PERSON),
    names(
      `(?!.*title)(?:${nameOf(PERSON)})|(?:${PERSON}|billing|contact)?email(?:address|billing)?|correo(?:electronico)?|courriel`,
    ),
  ],
  /** An id that a browser or an app has before anybody logs in. */
  visitor: [
    names(
      `(?:anonymous|anon|(?:user)?pseudo|cookie|browser|guest|install(?:ation)?)(?:user)?${KEY}|domainuserid|cookie`,
    ),
    names(`${idOf('(?:device|设备)', KEY)}|device|fingerprint`),
    names(`(?:full|ga)?(?:visitor|client)${KEY}|visitor|distinctid`),
  ],
  /** An id that the row's user had before, as in Segment's `alias` calls. */
  alias: [names('previous(?:user|anonymous)?id')],
  session: [
    names(
      `${idOf('(?:user|ga|domain)?(?:session|visit|sequence|playlist|sesion|sessao|sitzungs?|会话|セッション|세션|сессии)')}|(?:user)?session|sid`,
    ),
    names(`${idOf(BASKET)}|order|invoice|basket|cart|transaction|receipt|bill`),
  ],
  item: [
    names(
      `${PLAIN_ID}(?:${idOf(THING)})|(?:${THING}|lineitem|variant|seller)?sku(?:id|code)?|stockcode|(?:parent)?asin|aid|iid|isbn|артикул`,
    ),
    names(`${idOf(THING)}|reference${OF}${THING}`),
    names(`(?!items|products)${THING}|(?:artist|contents?|variant|page|listing|goods)${KEY}|ean|upc|gtin|barcode`),
    names(`${nameOf(THING)}|(?:line)?${THING}description`),
    names('artist(?:name)?'),
  ],
  items: [
    names(
      `(?:item|product|movie|track|sku)(?:s|ids|skus|idlist|list|seq|sequence)|contentids|aids|sequence(?:data)?|history`,
    ),
  ],
  time: [
    names(`${ZONE}${ANY_VERB}?${TIMESTAMP}${ZONE}|(?:unix|epoch)(?:time|timestamp)?`),
    names(`(?:utc|local)?(?:${VERB})?${TIME}${ZONE}|${ANY_VERB}(?:at|on)${ZONE}|created`),
    names(`(?!data$)${ANY_VERB}?${DATE}${ZONE}|${DATE}(?:of|${OF})${VERB}${ZONE}|tdat|dt|when`),
    names(`(?:document|posting|beleg|buchungs|factuur)${DATE}|${DATE}${OF}factur[ae]`),
  ],
  clock: [names(`(?:${VERB})?(?:${TIME}|hour)(?:ofday)?|${TIME}${OF}${VERB}|timestamp|clock|hr`)],
  order: [
    names('timeframe|addtocartorder|step|seq|pos|position|order|(?:seq|sequence|event|line)(?:no|num|number|index)'),
  ],
  /** A counter that orders the events of one moment. */
  tieBreak: [
    names('(?:batch)?event(?:index|idx|seq|sequence)(?:no|number|id)?|hitnumber|seq(?:uence)?(?:no|num|number)'),
  ],
  rating: [names(`ratings?|stars|overall|(?:user|book|star|review)rating|${RATING}`), names('(?:review)?score')],
  /** Under a name of the second tier, 0 or false may only mean that nothing was said. */
  vote: [
    names('(?:user)?(?:votes?|thumbs?)(?:up|updown|value|type|direction)?|votedup|updown|recommend|isrecommended'),
    names(
      '(?:is|user)?(?:liked?|feedback|reaction|sentiment|preference|opinion)(?:value|score)?|likedislike|value|weight',
    ),
  ],
  event: [
    names('(?:event|action|interaction|behaviou?r|feedback)(?:type|name)?|行为类型|行为'),
    names('type|(?:line|orderitem|document)type|beleg(?:art|typ)'),
  ],
  title: [names(`title|${nameOf(THING)}`), names(`(?:${THING})?description|${LABEL}`), names(THING)],
  quantity: [names(`(?:lineitem|item|product)?${QUANTITY}(?:ordered|purchased|shipped)?`)],
  basket: [
    names(idOf(BASKET, KEY)),
    names(idOf(BASKET)),
    names(BASKET),
    names('.+order(?:id|no|number)|document(?:no|number)'),
  ],
  orderNumber: [
    names(
      `(?:${PERSON})?(?:${BASKET}|visit|session|trip)(?:${NUMBER}|seq|sequence|index|idx|rank)(?:${NUMBER})?|${NUMBER}${OF}${BASKET}`,
    ),
    names('order'),
  ],
  click: [names('(?:is|has|was)?(?:click|clicked|clk)(?:flag)?|clicks|是否点击'), names('label')],
  status: [
    names(
      `(?:${BASKET}|(?:display)?financial|(?:order)?payment|post|item|current)?${STATUS}(?:name|label)?|${STATUS}${OF}${BASKET}`,
    ),
    names('(?:is)?(?:cancell?ed|refunded|voided)(?:at|on|date)?|storn(?:o|iert)(?:am|datum)?|annulee?|geannuleerd'),
  ],
  /** In a file of items or of users. */
  ownId: [names('id')],
  ownTitle: [names(`title|${nameOf(THING)}`), names(`${NAME}|label`), names(THING)],
  text: [
    names(
      `(?:${THING})?(?:short|long|full|detail)?(?:description|desc|text)(?:short|long|html)?|body(?:html)?|` +
        `(?:brand|vendor|manufacturer)(?:name)?|summary|overview|features|author|${LABEL}|(?:kurz)?beschreibung|langtext|descripcion|descricao|descrizione|marke|marca|marque|merk|hersteller`,
    ),
  ],
  categories: [
    names(
      `(?:${THING}|main|sub|master|googleproduct|fbproduct)?(?:category|categories)(?:id|name|code|path|\\d)?|genres?|class|tags|attributes|` +
        `(?:${THING})?type(?:name)?|(?:department|(?:product|garment)group)(?:name)?|collections?|kategorien?|categorias?|categorie|(?:waren|artikel)gruppe|artikelgroep|famille`,
    ),
  ],
  /** The product of a variant. A name of the second tier may also mean something else. */
  group: [
    names(
      '(?:item|variant)group(?:id)?|parent(?:sku|asin|(?:product|item)(?:id|sku|code)?)|(?:master|base)(?:sku|product|item)(?:id)?|productparent(?:id)?|übergeordnetesprodukt',
    ),
    names('parent(?:id)?|(?:url)?handle|(?:product|style|model)(?:id|code|no|number)|group(?:id)?'),
  ],
  option: [
    names('size|colou?r(?:group)?(?:name)?|option\\d?(?:value)?|variants?(?:title|name)?|große|farbe|taille|talla'),
  ],
};

export const isSku = (name: string): boolean => /sku(id|code)?$/.test(plainName(name));

export type NamedRole = keyof typeof ROLE_NAMES;

/** The columns whose names suit a role, as one list per tier. Tiers without a column are left out. */
export function columnsFor(role: NamedRole, columnNames: readonly string[]): number[][] {
  const plain = columnNames.map(plainName);
  const tierOf = plain.map((name) => ROLE_NAMES[role].findIndex((tier) => tier.test(name)));
  return ROLE_NAMES[role]
    .map((_, tier) => [...plain.keys()].filter((column) => tierOf[column] === tier))
    .filter((columns) => columns.length > 0);
}

/** As `columnsFor`, followed by the tiers of nested fields that suit by their last parts, such as `order.customer.id`. */
export function columnsAtAnyDepth(role: NamedRole, columnNames: readonly string[]): number[][] {
  const tiers = columnsFor(role, columnNames);
  if (!columnNames.some((name) => name.includes('.'))) return tiers;
  for (const parts of [2, 1]) {
    const found = new Set(tiers.flat());
    const ends = columnNames.map((name, column) => (found.has(column) ? '' : name.split('.').slice(-parts).join('.')));
    tiers.push(...columnsFor(role, ends));
  }
  return tiers;
}

/** Words such as `status` and `label` are also common as values, so they are no sign of a header. */
const HEADER_NAMES = Object.entries(ROLE_NAMES).flatMap(([role, tiers]) =>
  /^(click|vote|status|visitor|basket|group|option|alias|tieBreak)$/.test(role) ? [] : tiers,
);

/** How many cells of a row are usual column names, or among those that the caller expects. */
export function countKnownNames(row: readonly unknown[], expected: readonly string[]): number {
  const wanted = new Set(expected.map(plainName));
  const cells = row.slice(0, 1000).filter((cell): cell is string => typeof cell === 'string' && cell.length < 100);
  const plain = [...new Set(cells.map(plainName))].filter((name) => name !== '');
  return plain.filter((name) => wanted.has(name) || HEADER_NAMES.some((tier) => tier.test(name))).length;
}

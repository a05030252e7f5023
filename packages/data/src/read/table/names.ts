/** A column name without case, accents, punctuation, RecBole's `:type` or a wrapper such as `properties.`. */
export function plainName(name: string): string {
  return name
    .replace(/:(token|float)(_seq)?\s*$/, '')
    .replace(/^(properties|payload|data)\./, '')
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

const names = (alternatives: string): RegExp => new RegExp(`^(?:${alternatives})$`);

const ID = '(?:id|idx|no|nr|num|number|code|key|uuid|ref)';
const PERSON =
  '(?:user|customer|cust|client|member|visitor|buyer|shopper|reviewer|account|person|listener|player|subscriber|kunden?|cliente|usuario)';
const THING =
  '(?:items?|products?|prod|movie|film|article|track|song|book|video|game|anime|news|business|venue|recipe|course|artikel|produkt|produit|producto)';
const VERB =
  '(?:event|order|invoice|purchase|transaction|trans|sale|create|creation|click|visit|review|unixreview|rate|rating|interaction|action|occurr|log|add|bought|checkin)(?:e?d)?';
const LASTING_VERB = '(?:view|watch|play|listen)(?:ed)?';
const BASKET = '(?:order|invoice|basket|cart|transaction|receipt|bill)';
const ZONE = '(?:utc|gmt|local|ms|millis|s|sec|seconds|us|ns|unix)?';

/** The usual names for each role, in tiers: a column of an earlier tier is preferred to one of a later tier. */
export const ROLE_NAMES = {
  user: [names(`${PERSON}${ID}|id${PERSON}|uid`), names(PERSON), names(`${PERSON}(?:name|email)|email(?:address)?`)],
  session: [
    names(`(?:user)?(?:session|visit|sequence|playlist)${ID}|(?:user)?session|sid`),
    names(`(?:order|invoice|basket|cart|transaction|receipt|bill)${ID}?`),
  ],
  item: [
    names(`${THING}${ID}|id${THING}|(?:${THING}|lineitem|variant)?sku(?:id)?|stockcode|asin|aid|iid|isbn`),
    names(`(?!items|products)${THING}|parentasin|(?:artist|content|variant|page)id|ean|upc|gtin|barcode`),
    names(`(?:line)?${THING}(?:name|title|description)|artist(?:name)?`),
  ],
  items: [names(`(?:item|product|movie|track|sku)(?:s|ids|idlist|list|seq|sequence)|aids|sequence(?:data)?|history`)],
  time: [
    names(
      `(?:${VERB}|${LASTING_VERB})?(?:timestamps?|datetime|ts)${ZONE}|(?:unix|epoch)(?:time|timestamp)?|zeitstempel`,
    ),
    names(`(?:${VERB})?times?${ZONE}|(?:${VERB}|${LASTING_VERB})(?:at|on)${ZONE}|created`),
    names(`(?:${VERB}|${LASTING_VERB})?dates?${ZONE}|dateof${VERB}|date${VERB}|tdat|dt|when|datum|fecha`),
  ],
  clock: [names(`(?:${VERB})?time|timestamp|timeofday|clock|hour|uhrzeit|zeit|hora|heure`)],
  order: [
    names('timeframe|addtocartorder|step|seq|pos|position|order|(?:seq|sequence|event|line)(?:no|num|number|index)'),
  ],
  rating: [names('ratings?|stars|overall|(?:user|book|star|review)rating|bewertung'), names('(?:review)?score')],
  event: [names('(?:event|action|interaction|behaviou?r)(?:type|name)?'), names('type')],
  title: [names(`title|(?:line)?${THING}(?:name|title)`), names(`(?:${THING})?description|bezeichnung`), names(THING)],
  quantity: [names(`(?:lineitem)?quantity|qty|menge`)],
  basket: [names(`${BASKET}(?:id|key|uuid)|id${BASKET}`), names(`${BASKET}${ID}`), names(BASKET)],
  /** In a file of items or of users. */
  ownId: [names('id')],
  ownTitle: [names(`title|(?:line)?${THING}(?:name|title)`), names('name|label'), names(THING)],
  text: [names(`(?:${THING})?(?:description|desc|text)|brand|summary|overview|features|author|bezeichnung`)],
  categories: [
    names(`(?:${THING}|main|sub)?(?:category|categories)(?:id|name|code)?|genres?|class|tags|attributes|department`),
  ],
};

export type NamedRole = keyof typeof ROLE_NAMES;

/** The columns whose names suit a role, as one list per tier. Tiers without a column are left out. */
export function columnsFor(role: NamedRole, columnNames: readonly string[]): number[][] {
  const plain = columnNames.map(plainName);
  const tierOf = plain.map((name) => ROLE_NAMES[role].findIndex((tier) => tier.test(name)));
  return ROLE_NAMES[role]
    .map((_, tier) => [...plain.keys()].filter((column) => tierOf[column] === tier))
    .filter((columns) => columns.length > 0);
}

/** How many cells of a row are usual column names, or among those that the caller expects. */
export function countKnownNames(row: readonly unknown[], expected: readonly string[]): number {
  const tiers = Object.values(ROLE_NAMES).flat();
  const wanted = new Set(expected.map(plainName));
  const cells = row.slice(0, 1000).filter((cell): cell is string => typeof cell === 'string' && cell.length < 100);
  const plain = [...new Set(cells.map(plainName))].filter((name) => name !== '');
  return plain.filter((name) => wanted.has(name) || tiers.some((tier) => tier.test(name))).length;
}

import type { Dataset, Items } from '@rec/data';
import { finite, rule, show, text, type Rule } from '@rec/data/internal';
import type { Catalogue } from './catalogue/catalogue';
import { withDislikes } from './catalogue/dislikes';
import { fieldNamesOf, fieldsOf } from './inputs/fields';
import type { Framing } from './inputs/framing';
import { streamFraming, type StreamSettings } from './inputs/stream';
import type { Settings } from './options';
import { SequenceModel, type ModelOptions } from './sequence-model';

const NAMES = rule('the name of a context field, or a list of such', (value) => [value].flat().every(text.test));

/** A model that also reads the profiles and the context of its data, and negative feedback. */
export abstract class StreamModel<Own extends StreamSettings> extends SequenceModel<Own> {
  constructor(options: ModelOptions<Own>, ownRules: Partial<Record<keyof Own, Rule>>) {
    super(options, { dislikedBelow: finite, knownBefore: NAMES, ...ownRules });
  }

  protected abstract readsTimes(settings: Settings & Own): boolean;

  protected override describe(
    catalogue: Catalogue,
    data: Dataset,
    items?: Items,
    former?: Record<string, unknown>,
  ): Catalogue {
    const described = withDislikes(super.describe(catalogue, data, items, former), data, this.given.dislikedBelow);
    return { ...described, fields: fieldsOf(data), fieldNames: fieldNamesOf(data) };
  }

  protected override createFraming(settings: Settings & Own, { fields = [] }: Catalogue): Framing {
    return streamFraming(settings, fields, this.readsTimes(settings));
  }

  protected override checkData(settings: Settings & Own, data: Dataset, { fields = [] }: Catalogue): void {
    const { times, ratings, profiles, context = {} } = data;
    if (this.readsTimes(settings) && !times)
      throw new RangeError(`${this.name} has timeBias: true, but the data has no times.`);
    if (settings.dislikedBelow !== undefined && !ratings)
      throw new RangeError(`${this.name} has dislikedBelow, but the data has no ratings.`);
    const absent = [settings.knownBefore ?? []].flat().find((name) => !Object.hasOwn(context, name));
    if (absent !== undefined) {
      const found = Object.keys(context).map(show).join(', ') || 'none';
      throw new RangeError(
        `knownBefore names ${show(absent)}, which is no context field of the data (found: ${found}).`,
      );
    }
    const lost = fields.find(({ kind, name }) => (kind === 'profile' ? !profiles : !Object.hasOwn(context, name)));
    if (lost) console.warn(`rec: ${this.name} reads the ${lost.kind} field ${show(lost.name)}, which this data lacks.`);
  }
}

// Which models take part, and which options each one gets.
import { MODELS, type Recommender } from '@rec/models';
import { DEFAULT_MODEL, type ModelChoice } from '../options';
import { isSearch, planSearch, recipeOf, type ModelClass, type Options, type Plan } from './plan';

export const classOf = (model: Recommender): ModelClass => model.constructor as ModelClass;
export const isTrained = (model: string | Recommender): model is Recommender =>
  typeof model !== 'string' && model.trained;

function builtIn(name: string): ModelClass {
  if (Object.hasOwn(MODELS, name)) return MODELS[name];
  throw new RangeError(`There is no model '${name}'. The models are ${Object.keys(MODELS).join(', ')}.`);
}

/** Parts the options for all models from those for one, which are written as `bsarec.alpha`. */
function byModel(options: Options, names: string[]): { common: Options; scoped: Map<string, Options> } {
  const common: Options = {};
  const scoped = new Map<string, Options>();
  for (const [key, value] of Object.entries(options)) {
    const [, model, option] = /^([^.]*)\.(.*)$/s.exec(key) ?? [];
    if (model === undefined) common[key] = value;
    else if (names.includes(model)) scoped.set(model, { ...scoped.get(model), [option]: value });
    else throw new RangeError(`${key} is an option for '${model}', but the models here are ${names.join(', ')}.`);
  }
  return { common, scoped };
}

const defined = (options: object): Options =>
  Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));

/**
 * A plan for each untrained model of the choice, and then for each of `baselines` that it lacks. The options are for
 * the models that train in epochs or, if there are none, for the first named one, preferring one that reads a
 * history. An option that names its model is for that one alone, and overrides the others.
 */
export function planModels(choice: ModelChoice, baselines: readonly string[] = []): Plan[] {
  const { models = [DEFAULT_MODEL], options = {}, epochs, seed, threads, device, budget } = choice;
  const named = [...new Set(models.filter((model) => !isTrained(model)))];
  const nameOf = (model: string | Recommender): string => (typeof model === 'string' ? model : model.name);
  const all = [...named, ...baselines.filter((name) => !named.map(nameOf).includes(name))].map((model) =>
    typeof model === 'string'
      ? { name: model, Model: builtIn(model), own: {} }
      : { name: model.name, Model: classOf(model), own: { ...recipeOf(model), ...defined(model['placement']) } },
  );
  const names = all.map(({ name }) => name);
  const { common, scoped } = byModel(options, names);
  const onlyCounting = all.every(({ Model }) => !Model.declaration.trainsInEpochs);
  const owner =
    onlyCounting && (all.slice(0, named.length).find(({ Model }) => !Model.declaration.sameForEveryone) ?? all[0]);

  const plans = all.map((model, place) => {
    const { name, Model, own } = model;
    const { trainsInEpochs, options: declared } = Model.declaration;
    // A baseline that counted dislikes would be too easy to beat on the liked targets.
    const sharesDislikes = 'dislikedBelow' in declared && typeof common.dislikedBelow === 'number';
    const given = {
      ...(sharesDislikes && { dislikedBelow: common.dislikedBelow }),
      ...((trainsInEpochs || model === owner) && common),
      ...defined({ epochs: trainsInEpochs ? epochs : undefined, seed, threads, device }),
      ...own,
      ...scoped.get(name),
    };
    const earlier = names.slice(0, place).filter((other) => other === name).length;
    const label = earlier > 0 ? `${name} ${earlier + 1}` : name;
    return { ...planSearch(name, Model, given, budget), label, named: place < named.length };
  });
  if (budget && !plans.some(isSearch))
    throw new RangeError('A budget limits a search, but no option lists values, as { "dim": [32, 64] } does.');
  return plans;
}

/** The built-in models that a comparison can bring in unasked. */
export function baselineNames(): string[] {
  return Object.keys(MODELS).filter((name) => MODELS[name].declaration.baseline);
}

/** The plans of the named models, and of every baseline that one of the options could be for. */
export function everyPlan(choice: ModelChoice): Plan[] {
  const scoped = Object.keys(choice.options ?? {}).map((key) => key.split('.')[0]);
  const counting = scoped.filter((name) => Object.hasOwn(MODELS, name) && !MODELS[name].declaration.trainsInEpochs);
  return planModels(choice, [...new Set([...baselineNames(), ...counting])]);
}

const modelsOf = (plans: Plan[]): Recommender[] =>
  plans.flatMap(({ trials, create }) => trials.map((values) => create(values)));

/** Whether some model follows a paper's recipe, and so learns from every event. */
export function hasPreset(choice: ModelChoice): boolean {
  const trained = choice.models?.filter(isTrained) ?? [];
  return [...trained, ...modelsOf(everyPlan(choice))].some(({ options }) => options.preset !== undefined);
}

/** Scores compare only on the same targets, so the first idea of a dislike holds for every trial and model. */
export function sharedDislike(plans: Plan[], trained: Recommender[] = []): number | undefined {
  return [...trained, ...modelsOf(plans)]
    .map(({ options }) => options.dislikedBelow)
    .find((value) => typeof value === 'number');
}

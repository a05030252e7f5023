// What the command shares with this package, and can load without TensorFlow.js. Not a public API.
export { SIGNIFICANCE } from './compare/verdict';
export { CHOICE, COMPARING, DEFAULT_MODEL } from './options';
export { QUESTION_NAMES } from './replay/questions';
export { defaultHoldout } from './splits';
export { count, counted, percent, pValue, score, signed, spell } from './wording';

// Naming a model's class in a file, and constructing it from one.
import type { Placement } from '../contract/model';

/** The name in a model's files: its class's own `static modelName`, which survives minifiers, else the class's name. */
export function modelName(Class: { name: string; modelName?: string }): string {
  return Object.hasOwn(Class, 'modelName') ? Class.modelName! : Class.name;
}

/** An untrained model with the options of a file. */
export function constructStored<Model>(
  Class: new (options?: never) => Model,
  options: object,
  placement: Placement,
): Model {
  const lostLoss = (): never => {
    throw new Error(
      'This model was trained with a loss function, which its file cannot hold. To train, construct it anew.',
    );
  };
  const custom = 'loss' in options && options.loss === 'custom';
  const { device, threads } = placement; // never the file's choice
  try {
    return new Class({ ...options, ...(custom && { loss: lostLoss }), device, threads } as never);
  } catch (cause) {
    throw new Error(`The file is damaged, or comes from a later release of rec. ${(cause as Error).message}`, {
      cause,
    });
  }
}

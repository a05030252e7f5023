/** Parts of JSON Schemas. */
export type Schema = Record<string, unknown>;

export function object(properties: Record<string, Schema>, required: string[] = []): Schema {
  return { type: 'object', properties, ...(required.length > 0 && { required }), additionalProperties: false };
}

export const list = (items: Schema, maxItems?: number): Schema => ({
  type: 'array',
  items,
  ...(maxItems && { maxItems }),
});

export const described = (description: string, schema: Schema): Schema => ({ ...schema, description });

export const TEXT = { type: 'string' };
export const COUNT = { type: 'integer' };

export const failure = (description: string): Schema =>
  described(description, object({ statusCode: COUNT, error: TEXT, message: TEXT }, ['message']));

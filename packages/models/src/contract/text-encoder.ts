/** 'model' is the vector that the model itself gives as `sentence_embedding`. */
export type Pooling = 'mean' | 'cls' | 'max' | 'lasttoken' | 'weightedmean' | 'mean_sqrt_len_tokens' | 'model';

/** The text model that made some vectors, and how it was used. It is plain JSON, which a model file keeps. */
export interface TextEncoder {
  /** Its name on the Hugging Face Hub, or its folder. */
  model: string;
  pooling: Pooling;
  prompt: string;
  maxTokens: number;
  dtype?: string;
  revision?: string;
  /** The start of the vector of a fixed text. It tells two models apart, whatever their names and folders. */
  probe: number[];
}

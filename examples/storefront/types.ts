export interface Product {
  item: string;
  title: string;
  category?: string;
  price?: number;
  stock?: number;
}

export interface Session {
  /** The id in the browser's cookie. */
  visitor: string;
  /** The customer, once they have logged in. */
  user?: string;
  /** The quantity of each item. */
  cart: Map<string, number>;
}

export interface Order {
  id: string;
  lines: { item: string; quantity: number; value?: number }[];
}

export interface Shelves {
  list: string;
  shelves: { kind: string; items: { item: string | number | bigint }[] }[];
}

export { readItemsFor } from './item-file';

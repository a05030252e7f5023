import { library } from '../../tsup.base';

const [forNode] = library();

export default forNode;

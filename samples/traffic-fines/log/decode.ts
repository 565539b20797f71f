export { decode } from '../../common/csv/decode';

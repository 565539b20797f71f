export { formatCents, parseCents } from '../../common/money';

export type { ConformanceCase, MakeStore } from './conformance/conformance-case';
export { storeConformance } from './conformance/store-conformance';

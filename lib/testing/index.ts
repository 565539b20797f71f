export type { ConformanceCase, MakeStore } from './conformance/conformance-case';
export { storeConformance } from './conformance/store-conformance';
export { FakeClock } from './fake-clock';
export { matchers, type StategateMatchers } from './matchers';
export { type RecordedHistory, recordHistory } from './recorded-history';
export { replayHistory, type ReplayOptions } from './replay-history';
export { TransitionCoverage } from './transition-coverage';
export { type Situation, tryAction, tryFilter } from './try-out';

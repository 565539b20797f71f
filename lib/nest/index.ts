export type { StategateModuleAsyncOptions, StategateModuleOptions } from './module-options';
export { StategateModule } from './stategate-module';

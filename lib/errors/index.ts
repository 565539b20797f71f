export * from './interruption';
export * from './mistakes';
export * from './rejection';
export * from './running';
export * from './stategate-error';
export * from './storing';

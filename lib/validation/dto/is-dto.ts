import { getMetadataStorage } from 'class-validator';

/** Whether something is a class with class-validator rules. */
export function isDto(type: unknown): boolean {
  return (
    typeof type === 'function' &&
    getMetadataStorage().getTargetValidationMetadatas(type, '', false, false).length > 0
  );
}

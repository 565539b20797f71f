// It imports nothing, so that the inspector's page can use it without Node's types.

/** What an indexed key can hold. */
export type IndexedValue = string | number | boolean | Date | null;

/** The values of an application's indexed keys. */
export type Indexed = Readonly<Record<string, IndexedValue>>;

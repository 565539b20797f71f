import type { MemoryStore } from 'stategate';

/** Methods to put in place of those of a sound store. */
export type Defect = (sound: MemoryStore) => object;

/** A store that changes the inbox's share of each append. */
const withInbox =
  (change: (inbox: any) => object): Defect =>
  (sound) => ({
    append: (lease, append) =>
      sound.append(lease, { ...append, inbox: append.inbox && { ...append.inbox, ...change(append.inbox) } }),
  });

/** A store that changes the progress of each append. */
const withProgress =
  (change: (sound: MemoryStore, lease: any, progress: any) => object): Defect =>
  (sound) => ({
    append: (lease, append) =>
      sound.append(lease, {
        ...append,
        progress: { ...append.progress, ...change(sound, lease, append.progress) },
      }),
  });

const pending = (sound: MemoryStore, key: any) =>
  sound.readMessages(key, { statuses: ['pending'], limit: 99 });

/** For each case about messages, queries and saved requests: a defect, a part of the case's name, and a store with that defect. */
export const OPTIONAL_DEFECTS: [defect: string, caughtBy: string, Defect][] = [
  ['has `send` without `markExamined`', 'it comes with', () => ({ markExamined: false })],
  [
    'parses the bodies of messages',
    'come back whole',
    (sound) => ({
      send: (to, message, limit) =>
        sound.send(to, { ...message, body: JSON.stringify(JSON.parse(message.body)) }, limit),
    }),
  ],
  [
    'sends to any graph',
    'another graph and a timeline',
    (sound) => ({ send: (to, message, limit) => sound.send({ ...to, graph: 'graph' }, message, limit) }),
  ],
  [
    'looks at the status before the key',
    'a key is a duplicate',
    (sound) => ({
      send: (to, message, limit) =>
        sound.find(to)!.status === 'done' ? 'done' : sound.send(to, message, limit),
    }),
  ],
  [
    'checks a key and stores it in two steps',
    'several with one key at once',
    (sound) => ({
      async send(to, message, limit) {
        const isNew = (await pending(sound, to)).every(({ action }) => action !== message.action);
        return sound.send(to, isNew ? { ...message, key: null } : message, limit);
      },
    }),
  ],
  [
    'checks the limit first',
    'that is done takes nothing',
    (sound) => ({
      send: (to, message, limit) =>
        pending(sound, to).length >= limit ? 'full' : sound.send(to, message, limit),
    }),
  ],
  [
    'counts the cancel against the limit',
    'the limit counts',
    (sound) => ({
      send: (to, message, limit) =>
        sound.send(to, message, limit - pending(sound, to).filter(({ action }) => action === null).length),
    }),
  ],
  [
    'ignores `skip`',
    'selects by each field',
    (sound) => ({ readMessages: (key, query) => sound.readMessages(key, { ...query, skip: 0 }) }),
  ],
  [
    'keeps keys past a deletion',
    'frees their keys',
    (sound) => {
      const used = new Set<string>();
      return {
        send: (to, message, limit) =>
          used.size === used.add(to.id + message.key).size ? 'duplicate' : sound.send(to, message, limit),
      };
    },
  ],
  [
    'keeps the body that it should replace',
    'with a new body',
    withInbox(({ updates }) => ({ updates: updates.map(({ serial, status }) => ({ serial, status })) })),
  ],
  [
    'looks only for a cancel',
    'not as it expects',
    withInbox(({ expects }) => ({ expects: expects && 'no_cancel' })),
  ],
  [
    'sends before it appends',
    'changes no inbox',
    (sound) => ({
      append(lease, append) {
        for (const { id, ...message } of append.inbox.sent)
          sound.send({ tenant: lease.tenant, id, graph: 'graph' }, message, 99);
        sound.append(lease, append);
      },
    }),
  ],
  [
    'takes a message that is gone',
    'several children',
    withInbox(({ updates }) => ({ updates: updates.map((update) => ({ ...update, status: 'set_aside' })) })),
  ],
  [
    "stores a step's messages backwards",
    'sends in order',
    withInbox(({ sent }) => ({ sent: sent.toReversed() })),
  ],
  [
    'looks for a cancel and completes in two steps',
    'never both succeed',
    (sound) => ({
      async append(lease, append) {
        const isEmpty = (await pending(sound, lease)).length === 0;
        sound.append(lease, isEmpty ? { ...append, inbox: undefined } : append);
      },
    }),
  ],
  [
    'refuses every cancel once it has refused one',
    'undo has reopened',
    (sound) => {
      let status: string;
      return {
        send: (to, message, limit) => (status = status === 'done' ? status : sound.send(to, message, limit)),
      };
    },
  ],
  [
    'drops the conclusion at creation',
    'the `conclusion`',
    (sound) => ({
      create: (application, snapshot, description) =>
        sound.create({ ...application, conclusion: undefined }, snapshot, description),
    }),
  ],
  [
    'tells only of unexamined messages',
    '`acquire` says',
    (sound) => ({
      acquire: (lease) => ({
        ...sound.acquire(lease),
        hasMessages: pending(sound, lease).some(({ isExamined }) => !isExamined),
      }),
    }),
  ],
  [
    'marks all up to the highest serial',
    'marks only the given',
    (sound) => ({
      markExamined: (lease, serials) =>
        sound.markExamined(
          lease,
          Array.from({ length: Math.max(...serials) }, (_, at) => at + 1),
        ),
    }),
  ],
  [
    'never wakes an examined message',
    'is due for as long',
    withInbox(({ updates }) => ({ updates: updates.filter(({ status }) => status !== 'pending') })),
  ],
  [
    'lists the stored `wakeAt` for a message',
    'once at a `wakeAt` of 0',
    (sound) => ({
      listDue(query) {
        const { items, cursor } = sound.listDue(query);
        return { items: items.map((record) => sound.find(record)), cursor };
      },
    }),
  ],
  [
    'creates without the lease',
    'runs out like any other',
    (sound) => ({
      createHeld: (application, snapshot, description) => (
        sound.create(application, snapshot, description),
        2000
      ),
    }),
  ],
  [
    'hands the lease of an existing application to a second creator',
    'only that one has the lease',
    (sound) => ({
      createHeld(application, snapshot, description, owner) {
        if (sound.find(application) === undefined) sound.create(application, snapshot, description);
        return sound.acquire({ ...application, owner }).leaseMs;
      },
    }),
  ],
  [
    'ignores the direction',
    'ordered by type',
    (sound) => ({ listWhere: (query) => sound.listWhere({ ...query, direction: 'asc' }) }),
  ],
  [
    'compares only the first key',
    'each operator',
    (sound) => ({
      listWhere: (query) =>
        sound.listWhere({
          ...query,
          where: Object.fromEntries(Object.entries<any>(query.where).slice(0, 1)),
        }),
    }),
  ],
  [
    'queries every graph',
    'ties go by creation',
    (sound) => ({ listWhere: (query) => sound.listWhere({ ...query, graph: undefined }) }),
  ],
  [
    'merges indexed values',
    'replaces the indexed values',
    withProgress((sound, lease, { indexed }) => ({ indexed: { ...sound.find(lease)!.indexed, ...indexed } })),
  ],
  ['forgets a failure', 'a failure is kept', withProgress(() => ({ failure: undefined }))],
  [
    'counts every tenant',
    'counts go by',
    (sound) => ({ countWhere: (filter, by) => sound.countWhere({ ...filter, tenant: undefined }, by) }),
  ],
  [
    'indexes an application that has moved on',
    'has not moved on',
    (sound) => ({ setIndexed: (key, indexed) => sound.setIndexed(sound.find(key) ?? key, indexed) }),
  ],
  [
    'has timers in its backlog that are yet to come',
    'sums up',
    (sound) => ({ readBacklog: () => sound.readBacklog(Infinity) }),
  ],
  ['only says that it has requeued', 'pending and due again', () => ({ requeueMessage: () => true })],
  [
    'finds many by id alone',
    'by tenant and id together',
    (sound) => ({
      findMany: (keys) =>
        sound.list({ limit: 99 }).items.filter((record) => keys.some(({ id }) => id === record.id)),
    }),
  ],
];

/** What a user may do. */
export const PRIVILEGES = ['member', 'admin'] as const;

/** One of {@link PRIVILEGES}. */
export type Privilege = (typeof PRIVILEGES)[number];

/** An account. */
export interface User {
  readonly id: number;
  readonly username: string;
  readonly privilege: Privilege;
}

/** A user who is known to be an admin. Only `UserIsAdmin` makes one. */
export interface AdminUser {
  readonly user: User;
}

/** The sample's state. */
export interface Users {
  users: ReadonlyMap<number, User>;
}

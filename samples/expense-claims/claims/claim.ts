import { IsInt, IsString, Length, Matches, Max, Min } from 'class-validator';

/** In milliseconds. DAY_MS shortens it, so that a reminder can be watched. */
export const DAY = Number(process.env.DAY_MS ?? 86_400_000);

/** The state of one claim. */
export type Claim = {
  stage: 'new' | 'submitted' | 'approved' | 'declined' | 'expired' | 'paid';
  employee: string;
  manager: string;
  cents: number;
  purpose: string;
  /** When it expires unless the manager has decided. */
  dueAt: number | null;
};

/** What an employee asks for. */
export class Submission {
  @IsInt() @Min(1) @Max(100_000_000) cents!: number;
  @IsString() @Length(1, 200) purpose!: string;
}

/** A submission that has passed, with who made it and who decides. */
export type Accepted = Pick<Claim, 'employee' | 'manager' | 'cents' | 'purpose'>;

/** What the payment provider reports. */
export class Payment {
  @Matches(/^[\w-]{1,100}$/) paymentId!: string;
  @IsInt() @Min(1) cents!: number;
}

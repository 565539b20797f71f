import { IsIn, IsInt, Max, Min } from 'class-validator';
import { type Activity, APPEAL_STEPS } from './fine';

/** Low enough that the totals of millions of fines are still exact. */
const MAX_CENTS = 1_000_000_000;

/** Money that the offender owes: an amount, an expense or a new total. */
export class Charge {
  @IsInt()
  @Min(0, { message: 'a charge cannot be negative' })
  @Max(MAX_CENTS, { message: 'a charge cannot exceed ten million euros' })
  cents!: number;
}

/** Money that the offender pays. Filters judge how much, so that each mistake has its own code. */
export class Payment {
  @IsInt() cents!: number;
}

/** Which step of an appeal took place. */
export class AppealStep {
  @IsIn(APPEAL_STEPS) activity!: Activity;
}

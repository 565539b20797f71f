import { IsInt, Length, Max, Min } from 'class-validator';

/** What is ordered. */
export class PlaceOrder {
  @Length(1, 40) sku!: string;
  @IsInt() @Min(1) @Max(1000) quantity!: number;
  @IsInt() @Min(1) @Max(100_000_000) unitCents!: number;
}

/** A manager's consent to a charge. */
export class ApproveOrder {
  /** The most that may be charged. */
  @IsInt() @Min(1) limitCents!: number;
}

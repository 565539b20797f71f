import { IsInt, IsString, MaxLength, Min } from 'class-validator';

/** What the customer asks for. */
export class LoanRequest {
  @IsInt()
  @Min(0, { message: 'an amount cannot be negative' })
  cents!: number;
}

/** A department's word that it has done its part. */
export class SignOff {
  @IsString()
  @MaxLength(100)
  time!: string;
}

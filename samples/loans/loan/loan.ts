/** The state of one loan application. Times are text, as the log has them. */
export interface Loan {
  /** The last step before the closing, or what ended the loan early. */
  stage:
    'new' | 'submitted' | 'screened' | 'preaccepted' | 'accepted' | 'finalized' | 'declined' | 'cancelled';
  /** How much was asked for. */
  cents: number;
  approvedAt: string | null;
  registeredAt: string | null;
  activatedAt: string | null;
}

import { Column, Entity, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';

/** Someone who may claim expenses. */
@Entity('claims_employee')
export class Employee {
  @PrimaryColumn('text') name!: string;
  @Column('text') manager!: string;
  /** The most that one claim may be. */
  @Column('integer') limitCents!: number;
}

/** One payment. No constraint keeps a claim from having two: the transactional step does. */
@Entity('claims_ledger')
export class LedgerRow {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') claimId!: string;
  @Column('text') paymentId!: string;
  @Column('text') employee!: string;
  @Column('integer') cents!: number;
}

/** Something that a person should hear of. A mailer would read this table. */
@Entity('claims_notice')
export class Notice {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') claimId!: string;
  @Column('text') recipient!: string;
  @Column('text') kind!: 'reminder' | 'expired';
}

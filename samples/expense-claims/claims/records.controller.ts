import { Controller, Get, Headers } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { Repository } from 'typeorm';
import { LedgerRow, Notice } from './tables';

/** A user's own rows, read with plain TypeORM. */
@Controller()
export class RecordsController {
  constructor(
    @InjectRepository(LedgerRow) private readonly ledger: Repository<LedgerRow>,
    @InjectRepository(Notice) private readonly notices: Repository<Notice>,
  ) {}

  @Get('ledger')
  readLedger(@Headers('x-user') employee = ''): Promise<LedgerRow[]> {
    return this.ledger.find({ where: { employee }, order: { id: 'ASC' } });
  }

  @Get('notices')
  readNotices(@Headers('x-user') recipient = ''): Promise<Notice[]> {
    return this.notices.find({ where: { recipient }, order: { id: 'ASC' } });
  }
}

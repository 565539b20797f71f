import { Module, type OnModuleInit } from '@nestjs/common';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import type { Repository } from 'typeorm';
import { ClaimsController } from './claims.controller';
import { ClaimsService } from './claims.service';
import { IsManager, PaysInFull, WithinLimit } from './filters';
import { PaymentsController } from './payments.controller';
import { RecordsController } from './records.controller';
import { Employee, LedgerRow, Notice } from './tables';

@Module({
  imports: [TypeOrmModule.forFeature([Employee, LedgerRow, Notice])],
  controllers: [ClaimsController, PaymentsController, RecordsController],
  providers: [ClaimsService, WithinLimit, IsManager, PaysInFull],
})
export class ClaimsModule implements OnModuleInit {
  constructor(@InjectRepository(Employee) private readonly employees: Repository<Employee>) {}

  /** Gives the demonstration its staff. */
  async onModuleInit(): Promise<void> {
    await this.employees.save([
      { name: 'ada', manager: 'grace', limitCents: 50_000 },
      { name: 'alan', manager: 'grace', limitCents: 200_000 },
    ]);
  }
}

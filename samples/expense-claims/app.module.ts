import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { StategateModule } from 'stategate/nest';
import { PostgresStore } from 'stategate/postgres';
import { DataSource, type EntityManager } from 'typeorm';
import { ClaimGraph } from './claims/claim-graph';
import { ClaimsModule } from './claims/claims.module';
import { Settings, SettingsModule } from './settings';

declare module 'stategate' {
  interface Register {
    transaction: EntityManager;
  }
}

@Module({
  imports: [
    SettingsModule,
    TypeOrmModule.forRootAsync({
      inject: [Settings],
      // A real app has migrations in place of `synchronize`.
      useFactory: ({ databaseUrl }: Settings) => ({
        type: 'postgres',
        url: databaseUrl,
        autoLoadEntities: true,
        synchronize: true,
      }),
    }),
    StategateModule.forRootAsync({
      inject: [Settings, DataSource],
      useFactory: ({ databaseUrl, clock }: Settings, dataSource: DataSource) => ({
        graphs: [ClaimGraph],
        clock,
        // In the database of the tables, so that one transaction covers both. No role may have this schema's name.
        store: new PostgresStore(databaseUrl, { schema: 'claim_workflows' }),
        transactions: (work) =>
          dataSource.transaction((manager) => work(manager, (sql, values) => manager.query(sql, values))),
      }),
    }),
    ClaimsModule,
  ],
})
export class AppModule {}

import { randomUUID } from 'node:crypto';
import { Global, Injectable, Module } from '@nestjs/common';
import type { Clock } from 'stategate';

/** What differs between one run and the next. The specs override it. */
@Injectable()
export class Settings {
  readonly databaseUrl: string = process.env.STATEGATE_POSTGRES_URL ?? '';
  readonly webhookSecret: string = process.env.WEBHOOK_SECRET || randomUUID();
  readonly clock: Clock = { now: () => Date.now() };
}

@Global()
@Module({ providers: [Settings], exports: [Settings] })
export class SettingsModule {}

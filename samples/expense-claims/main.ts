import { NestFactory } from '@nestjs/core';
import { AppModule } from './app.module';
import { Settings } from './settings';

async function main(): Promise<void> {
  if (!process.env.STATEGATE_POSTGRES_URL)
    throw new Error('Set STATEGATE_POSTGRES_URL, or use `npm run claims`.');
  const app = await NestFactory.create(AppModule, { logger: ['warn', 'error', 'fatal'] });
  app.enableShutdownHooks();
  await app.listen(process.env.PORT ?? 3000, '127.0.0.1');
  console.log(`Expense claims are at ${await app.getUrl()}`);
  if (!process.env.WEBHOOK_SECRET) console.log(`The webhook's secret is ${app.get(Settings).webhookSecret}`);
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});

import { createHash, timingSafeEqual } from 'node:crypto';
import { Body, Controller, Headers, HttpCode, Post, UnauthorizedException } from '@nestjs/common';
import { type SendResult, Stategate } from 'stategate';
import { Settings } from '../settings';
import { ClaimGraph } from './claim-graph';

/** Hears from the payment provider, which may call twice, or before the claim is approved. */
@Controller('webhooks/payments')
export class PaymentsController {
  constructor(
    private readonly gate: Stategate,
    private readonly settings: Settings,
  ) {}

  @Post()
  @HttpCode(202)
  receive(
    @Headers('x-webhook-secret') secret: string | undefined,
    @Body('claimId') claimId: string,
    @Body('paymentId') paymentId: string,
    @Body('cents') cents: number,
  ): Promise<SendResult> {
    if (!timingSafeEqual(hash(secret ?? ''), hash(this.settings.webhookSecret)))
      throw new UnauthorizedException();
    return this.gate.send(ClaimGraph, claimId, {
      action: 'pay',
      input: { paymentId, cents },
      idempotencyKey: paymentId,
    });
  }
}

function hash(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

import { Body, Controller, Get, Headers, HttpCode, NotFoundException, Param, Post } from '@nestjs/common';
import { type ApplicationOf, Stategate } from 'stategate';
import type { Claim, Submission } from './claim';
import { ClaimGraph } from './claim-graph';

type ClaimView = Claim & { id: string };

/** The header `x-user` stands in for a login. */
@Controller('claims')
export class ClaimsController {
  constructor(private readonly gate: Stategate) {}

  @Post()
  async submit(@Headers('x-user') caller: string, @Body() input: Submission): Promise<ClaimView> {
    return viewOf(await this.gate.start(ClaimGraph, { run: { action: 'submit', input, caller } }));
  }

  @Get(':id')
  async read(@Headers('x-user') caller: string, @Param('id') id: string): Promise<ClaimView> {
    const claim = viewOf(await this.gate.resume(ClaimGraph, id));
    if (caller !== claim.employee && caller !== claim.manager) throw new NotFoundException();
    return claim;
  }

  @Post(':id/approve')
  @HttpCode(200)
  approve(@Headers('x-user') caller: string, @Param('id') id: string): Promise<ClaimView> {
    return this.decide(id, 'approve', caller);
  }

  @Post(':id/decline')
  @HttpCode(200)
  decline(@Headers('x-user') caller: string, @Param('id') id: string): Promise<ClaimView> {
    return this.decide(id, 'decline', caller);
  }

  private async decide(id: string, action: 'approve' | 'decline', caller: string): Promise<ClaimView> {
    const claim = await this.gate.resume(ClaimGraph, id);
    // The scheduler may hold the claim for a moment, to send a reminder.
    await claim.run({ action, caller, leaseWaitMs: 5000 });
    return viewOf(claim);
  }
}

function viewOf({ id, state }: ApplicationOf<typeof ClaimGraph>): ClaimView {
  return { id, ...state.getAll() };
}

import { Stategate } from 'stategate';
import { Program } from '../program/program';
import { faultyStore } from './faulty-store';
import type { App, Call } from './records';
import { LEASE_MS, type World } from './world';

const NEVER = new Promise<never>(() => undefined);

/** One run of a program: a gate, the version that was newest when it began, and one call at a time. */
export class Process {
  readonly name: string;
  readonly gate: Stategate;
  readonly program: Program;
  /** The call under way, or else the last. */
  call!: Call;
  isDead = false;
  /** Told of a crash, since the call under way will never settle. */
  onCrash = (): void => undefined;
  /** What each id meant when this process last took its lease. */
  readonly leased = new Map<string, App>();
  /** Instances kept from earlier calls, which have to catch up. */
  readonly instances = new Map<App, any>();
  private pausedUntil = 0;

  constructor(readonly world: World) {
    this.name = world.unique('p');
    this.program = new Program(world, world.version, this);
    const error = (_: string, cause?: any) => world.log(`${this.name}   logs ${cause?.name ?? 'an error'}`);
    this.gate = new Stategate({ store: faultyStore(this), logger: { warn() {}, error } });
    world.processes.push(this);
  }

  /** Lets time pass. It does not end during a pause, and never after a crash. */
  async wait(ms: number): Promise<void> {
    const { time } = this.world;
    if (ms > 0) await time.sleep(ms);
    while (time.elapsed < this.pausedUntil) await time.sleep(this.pausedUntil - time.elapsed);
    if (this.isDead) await NEVER;
  }

  /** A moment at which the process may crash, or pause until its leases have run out. */
  risk(where: string): void {
    const { world } = this;
    if (this.isDead) return;
    if (world.sometimes('crashes', 0.008)) {
      this.disturb('crash', where);
      this.isDead = true;
      this.onCrash();
    } else if (world.sometimes('pauses', 0.008)) {
      this.disturb('pause', where);
      this.pausedUntil = world.time.elapsed + LEASE_MS + world.random.int(1, 400);
    }
  }

  /** Notes a fault that the call under way has met. */
  disturb(fault: string, where: string): void {
    this.call.isDisturbed = true;
    this.world.count(`fault: ${fault}`);
    this.world.log(`${this.name}   ${fault.toUpperCase()} ${where}`);
  }
}

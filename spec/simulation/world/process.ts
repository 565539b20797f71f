import { Stategate } from 'stategate';
import { Program } from '../program/program';
import { faultyStore } from './faulty-store';
import type { App, Call } from './records';
import { LEASE_MS, type World } from './world';

/** A new one each time. A shared one would keep every dead process, and its world, in memory. */
const never = () => new Promise<never>(() => undefined);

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
  /** The bodies and compensations that it is in the middle of. */
  readonly running = new Set<{ app: App; call: Call; signal: AbortSignal }>();
  /** Told whenever one of those begins, or ends in a backoff. */
  onActivity: (activity: 'code' | 'backoff') => void = () => undefined;
  /** What it has logged. */
  readonly messages: string[] = [];
  /** Until when it cannot reach the store, and whether its requests are refused or get no answer. */
  partition = { until: 0, isSilent: false };
  private pausedUntil = 0;

  constructor(readonly world: World) {
    this.name = world.unique('p');
    this.program = new Program(world, world.version, this);
    const log = (message: string, what: string) => {
      if (this.isDead) return;
      this.messages.push(message);
      world.log(`${this.name}   logs ${what}`);
    };
    const logger = {
      warn: (message: string) => log(message, 'a warning'),
      error: (message: string, cause?: any) => log(message, cause?.name ?? 'an error'),
    };
    this.gate = new Stategate({ store: faultyStore(this), logger });
    world.processes.push(this);
  }

  /** Lets time pass. It does not end during a pause, and never after a crash. */
  async wait(ms: number): Promise<void> {
    const { time } = this.world;
    if (ms > 0) await time.sleep(ms);
    while (time.elapsed < this.pausedUntil) await time.sleep(this.pausedUntil - time.elapsed);
    if (this.isDead) await never();
  }

  /** A moment at which the process may crash, or pause or be cut off until its leases have run out. */
  risk(where: string): void {
    const { world } = this;
    if (this.isDead) return;
    if (world.sometimes('crashes', 0.008)) this.crash('crash', where);
    else if (world.sometimes('pauses', 0.008)) {
      this.disturb('pause', where);
      this.pausedUntil = world.time.elapsed + LEASE_MS + world.random.int(1, 400);
    } else if (world.sometimes('partitions', 0.008)) {
      this.disturb('partition', where);
      const until = world.time.elapsed + LEASE_MS + world.random.int(1, LEASE_MS);
      this.partition = { until, isSilent: world.random.chance(0.6) };
    }
  }

  crash(fault: string, where: string): void {
    this.disturb(fault, where);
    this.isDead = true;
    this.onCrash();
  }

  /** Whether the store counts this process as the holder of an application. */
  holds({ lease }: App): boolean {
    return lease?.process === this && lease.until > this.world.time.elapsed;
  }

  /** Notes a fault that a call has met. */
  disturb(fault: string, where: string, call = this.call): void {
    call.isDisturbed = true;
    this.world.count(`fault: ${fault}`);
    this.world.log(`${this.name}   ${fault.toUpperCase()} ${where}`);
  }
}

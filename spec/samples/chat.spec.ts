import { Container } from 'inversify';
import { Stategate } from 'stategate';
import { FakeClock, matchers } from 'stategate/testing';
import { APOLOGY } from '../../samples/chat/actions';
import { ChatGraph, IDLE_MS } from '../../samples/chat/chat-graph';
import { ChatModel, ModelUnavailable } from '../../samples/chat/chat-model';
import { type Script, ScriptedModel } from '../../samples/chat/scripted-model';
import { rejection } from '../support/helpers';

expect.extend(matchers);

async function openChat(...scripts: Script[]) {
  const model = new ScriptedModel(scripts);
  const container = new Container();
  container.bind(ChatModel).toConstantValue(model);
  const clock = new FakeClock();
  const gate = new Stategate({ container, clock });
  const chat = await gate.start(ChatGraph, { id: 'C1' });
  const say = async (text: string, to = chat) => {
    const pieces: unknown[] = [];
    for await (const piece of to.stream({ action: 'ask', input: { text } })) pieces.push(piece);
    return pieces;
  };
  const transcript = () => chat.state.get('messages').map(({ role, text }) => `${role}: ${text}`);
  return { model, clock, gate, chat, say, transcript };
}

describe('the chat sample', () => {
  it('streams an answer, then waits for the person', async () => {
    const { chat, say, transcript } = await openChat(['Hel', 'lo']);
    expect(await say('Hi')).toEqual(['Hel', 'lo']);
    expect(transcript()).toEqual(['user: Hi', 'assistant: Hello']);
    expect([chat.status, chat.available()]).toEqual(['waiting', ['ask', 'close']]);
  });

  it('gives the model the whole conversation, also when it is resumed', async () => {
    const { model, gate, say } = await openChat(['Hello'], ['Fine']);
    await say('Hi');
    expect(await say('How are you?', await gate.resume(ChatGraph, 'C1'))).toEqual(['Fine']);
    expect(model.requests[1]!.map(({ text }) => text)).toEqual(['Hi', 'Hello', 'How are you?']);
  });

  it('keeps an empty prompt from the model', async () => {
    const { model, say } = await openChat(['Hello']);
    expect(await rejection(say(''))).toMatchObject({ code: 'invalid_input', path: ['text'] });
    expect(model.requests).toEqual([]);
  });

  it('asks again when the model is unavailable', async () => {
    const { model, clock, say } = await openChat([new ModelUnavailable()], ['Hello']);
    const answer = say('Hi');
    // The model takes turns of the event loop, in which skipWaits would jump to the timeout.
    for (let waited = 0; waited < 1000; waited += 100) await clock.advance(100);
    expect(await answer).toEqual(['Hello']);
    expect(model.requests).toHaveLength(2);
  });

  it('apologises for an answer that breaks off, keeps none of it, and goes on', async () => {
    const { say, transcript } = await openChat(['Hel', new ModelUnavailable()], ['Yes']);
    expect(await say('Hi')).toEqual(['Hel', APOLOGY]);
    await say('Still there?');
    expect(transcript()).toEqual(['user: Hi', 'user: Still there?', 'assistant: Yes']);
  });

  it('drops an answer that the person stops reading, and answers afresh on the next run', async () => {
    const { chat, transcript } = await openChat(['A long', ' story'], ['In short']);
    for await (const piece of chat.stream({ input: { text: 'Hi' } })) if (piece === 'A long') break;
    expect(transcript()).toEqual(['user: Hi']);
    await chat.run();
    expect(transcript()).toEqual(['user: Hi', 'assistant: In short']);
  });

  it('closes when the person leaves', async () => {
    const { chat, say } = await openChat(['Hello']);
    await say('Hi');
    expect(await chat.step({ action: 'close' })).toMatchObject({ status: 'done', result: 2 });
    await expect(chat).toHaveTakenPath(['ask', 'answer', 'close']);
  });

  it('closes when the person falls silent', async () => {
    const { clock, gate, say } = await openChat(['Hello']);
    const scheduler = gate.scheduler({ graphs: [ChatGraph] });
    await say('Hi');
    await clock.advance(IDLE_MS - 1);
    expect(await scheduler.tick()).toBe(0);
    await clock.advance(1);
    await scheduler.tick();
    expect(await gate.find('C1')).toMatchObject({ status: 'done', action: 'close' });
  });
});

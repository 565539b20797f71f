// Chat in a terminal, until the input ends:  npx tsx samples/chat/main.ts
import { createInterface } from 'node:readline';
import { Container } from 'inversify';
import { RejectedError, Stategate } from 'stategate';
import { ChatGraph } from './chat-graph';
import { ChatModel } from './chat-model';
import { ScriptedModel } from './scripted-model';

async function main(): Promise<void> {
  const container = new Container();
  container.bind(ChatModel).toConstantValue(
    new ScriptedModel([
      ['Hello. ', 'I only ', 'follow a script.'],
      ['Bind your own ', 'ChatModel ', 'for better answers.'],
    ]),
  );
  const chat = await new Stategate({ container }).start(ChatGraph);

  console.log('Say something.');
  for await (const text of createInterface({ input: process.stdin })) {
    if (!chat.available().includes('ask')) break;
    try {
      for await (const piece of chat.stream({ action: 'ask', input: { text } }))
        process.stdout.write(String(piece));
      console.log();
    } catch (error) {
      if (!(error instanceof RejectedError)) throw error;
      console.log(error.rejection.message);
    }
  }
  if (chat.available().includes('close')) await chat.step({ action: 'close' });
}

void main();

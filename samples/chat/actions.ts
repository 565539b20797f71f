import { Length } from 'class-validator';
import { inject } from 'inversify';
import { Action, action, type ActionContext, type State } from 'stategate';
import { ChatModel, type Message, ModelUnavailable } from './chat-model';

/** The sample's state. */
export interface Chat {
  messages: Message[];
}

/** What the person says. */
export class Prompt {
  @Length(1, 2000) text!: string;
}

/** It declares `input`, so the loop waits here for the person. */
export const ask = action({ input: Prompt, writes: ['messages'] }, (state: State<Chat>, { text }) =>
  state.append({ messages: { role: 'user', text } }),
);

/** Streams the model's answer. Only a whole answer is committed. */
@Action({
  reads: ['messages'],
  writes: ['messages'],
  timeout: 60_000,
  retry: { attempts: 3, when: (error) => error instanceof ModelUnavailable },
})
export class Answer {
  constructor(@inject(ChatModel) private readonly model: ChatModel) {}

  async *run(state: State<Chat>, _: undefined, { signal }: ActionContext): AsyncGenerator<string, string> {
    let text = '';
    for await (const piece of this.model.reply(state.get('messages'), signal)) {
      text += piece;
      yield piece;
    }
    return text;
  }

  update(text: string, state: State<Chat>): State<Chat> {
    return state.append({ messages: { role: 'assistant', text } });
  }
}

/** What the person reads when the model has failed. */
export const APOLOGY = '[No answer. Please ask again.]';

/** Tells the person, and keeps the apology out of what the model is given next. */
export const apologise = action({}, function* (state: State<Chat>) {
  yield APOLOGY;
  return state;
});

/** Ends the chat. Its result is how many messages there were. */
export const close = action({ reads: ['messages'] }, (state: State<Chat>) => ({
  result: state.get('messages').length,
  state,
}));

import { after, Graph, onError, onRequest } from 'stategate';
import { Answer, apologise, ask, type Chat, close } from './actions';

/** A chat closes after this long without a word from the person. */
export const IDLE_MS = 30 * 60_000;

const state: Chat = { messages: [] };
const actions = { ask, answer: Answer, apologise, close };

/** The person and the model take turns, until the person leaves or falls silent. */
@Graph({
  name: 'chat',
  state,
  actions,
  transitions: [
    ['ask', 'answer'],
    ['answer', 'apologise', onError()],
    [['answer', 'apologise'], 'ask'],
    [['answer', 'apologise'], 'close', onRequest()],
    [['answer', 'apologise'], 'close', after(IDLE_MS)],
  ],
  entrypoint: 'ask',
})
export class ChatGraph {
  declare state: Chat;
  declare actions: typeof actions;
}

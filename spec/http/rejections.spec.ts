import { RejectedError } from 'stategate';
import { failWith, tabs } from './tabs';

it('shows the details of a rejection, which cannot replace the members of its problem', async () => {
  const { client, open, effects } = tabs();
  await open();
  const details = { status: 'frozen', limit: { cents: 100 } };
  const rejection = { code: 'over', message: 'Too much', filter: 'Limit', path: [], details };
  effects.add.mockImplementation(failWith(new RejectedError(rejection)));
  const { body } = await client.post('/tab/T/actions/add', { input: 1 });
  expect(body).toMatchObject({ status: 422, code: 'over', details });
  const { schemas } = (await client.get('/openapi.json')).body.components;
  expect(Object.keys(schemas.Problem.properties)).toEqual(expect.arrayContaining(Object.keys(body)));
});

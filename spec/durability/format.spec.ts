import { StoreError } from 'stategate';
import { failure } from '../support/helpers';
import { describeDurableStores } from '../support/stores';
import { accountAfter, openAccount } from './account';

describeDurableStores('a store in a newer format', (open) => {
  it.each([{}, { readOnly: true }])('is refused with %j, and left as it was', async (options) => {
    await (await openAccount(open())).deposit(5);
    await open.sql('UPDATE stategate_format SET version = 99');

    const error = await failure(() => openAccount(open(options)));
    expect(error).toBeInstanceOf(StoreError);
    expect(error.message).toMatch(/format.* 99\b/);
    expect(await open.sql('SELECT version FROM stategate_format')).toEqual([{ version: 99 }]);

    await open.sql('UPDATE stategate_format SET version = 1');
    expect((await openAccount(open())).read()).toEqual(accountAfter([5]));
  });
});

// Prints how a driver's dates are read in this process's time zone, which Jest cannot change for itself.
import pg from 'pg';
import { readInteractions, readItems, toDataset } from '../src/node';

const [address] = process.argv.slice(2);
const QUERY = `select * from (values
  (9007199254740993::int8, 'b', '2024-07-02'::date, '14:00'::time, 4.5::numeric, 3::int8),
  (9007199254740993::int8, 'a', '2024-07-02'::date, '09:00'::time, 1::numeric, 1::int8)
) as sales (user_id, item, date, time, rating, quantity)`;

async function rowsFromServer() {
  const client = new pg.Client(address);
  await client.connect();
  return (await client.query(QUERY).finally(() => client.end())).rows;
}

function rowsFromParser() {
  const shared = { user_id: '9007199254740993', date: pg.types.getTypeParser(pg.types.builtins.DATE)('2024-07-02') };
  return [
    { ...shared, item: 'b', time: '14:00:00', rating: '4.5', quantity: '3' },
    { ...shared, item: 'a', time: '09:00:00', rating: '1', quantity: '1' },
  ];
}

const rows = address ? await rowsFromServer() : rowsFromParser();
const iso = ({ times }) => Array.from(times, (seconds: number) => new Date(1000 * seconds).toISOString());
const data = await readInteractions(rows);
const direct = toDataset(rows.map(({ user_id, date, ...row }) => ({ ...row, user: user_id, time: date })));
const result = {
  users: data.users.ids,
  times: iso(data),
  ratings: [...data.ratings],
  direct: [iso(direct)[0], [...direct.ratings], [...direct.quantities]],
  instants:
    iso(await readInteractions([rows[0].date, new Date(2e12)].map((time) => ({ user: 1, item: 2, time }))))[0] ===
    rows[0].date.toISOString(),
  ends: (await readItems([{ id: 1, ends: rows[0].date }], { attributes: ['ends'] })).attributes.ends,
};
console.log(JSON.stringify(result));

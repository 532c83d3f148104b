// Run by bench/node-clients, which passes the ports of two nodes. Each test writes at one and reads at the other.
import assert from 'node:assert/strict';
import {once} from 'node:events';
import {test} from 'node:test';
import {setTimeout as sleep} from 'node:timers/promises';
import Redis from 'ioredis';
import {createClient} from 'redis';

const HOST = '127.0.0.1';
const [first, second] = process.argv.slice(2).map(Number);

async function nodeRedis(context, port, options) {
  const client = await createClient({...options, socket: {host: HOST, port}}).connect();
  context.after(() => client.destroy());
  return client;
}

function ioredis(context, port) {
  const client = new Redis(port, HOST);
  context.after(() => client.disconnect());
  return client;
}

for (const RESP of [2, 3]) {
  test(`node-redis, RESP${RESP}`, async (context) => {
    const [writer, reader, subscriber] = await Promise.all(
      [first, second, second].map((port) => nodeRedis(context, port, {RESP})),
    );
    await writer.flushAll();
    await writer
      .multi()
      .hSet('hash', {field: 'value'})
      .hExpire('hash', 'field', 100)
      .zAdd('board', {score: 1.5, value: 'player'})
      .rPush('jobs', 'one')
      .exec();
    assert.deepEqual({...(await reader.blPop('jobs', 10))}, {key: 'jobs', element: 'one'});
    assert.deepEqual(await reader.zRangeWithScores('board', 0, -1), [{value: 'player', score: 1.5}]);
    assert.equal(await reader.eval("return redis.call('hget', KEYS[1], 'field')", {keys: ['hash']}), 'value');

    const keys = [];
    for await (const page of reader.scanIterator()) keys.push(...page);
    assert.deepEqual(keys.sort(), ['board', 'hash']);

    let deliver;
    const message = new Promise((resolve) => (deliver = resolve));
    await subscriber.subscribe('news', (text) => deliver(text));
    await writer.publish('news', 'hello');
    assert.equal(await message, 'hello');
  });
}

test('node-redis, client-side cache', async (context) => {
  const reader = await nodeRedis(context, second, {RESP: 3, clientSideCache: {ttl: 0, maxEntries: 0}});
  assert.equal(await reader.get('cached'), null);
  await ioredis(context, first).set('cached', 'fresh');
  for (let tries = 0; tries < 250 && (await reader.get('cached')) === null; tries++) await sleep(20);
  assert.equal(await reader.get('cached'), 'fresh');
});

test('ioredis', async (context) => {
  const [writer, reader, subscriber] = [first, second, second].map((port) => ioredis(context, port));
  writer.defineCommand('addTwo', {numberOfKeys: 1, lua: "return redis.call('incrby', KEYS[1], 2)"});
  assert.equal(await writer.addTwo('count'), 2);
  await writer.watch('count');
  assert.deepEqual(await writer.multi().incr('count').lpush('queue', 'job').exec(), [[null, 3], [null, 1]]);
  assert.deepEqual(await reader.brpop('queue', 10), ['queue', 'job']);
  assert.deepEqual(await reader.pipeline().get('count').exec(), [[null, '3']]);

  await subscriber.psubscribe('event*');
  const message = once(subscriber, 'pmessage');
  await writer.publish('events', 'hello');
  assert.deepEqual(await message, ['event*', 'events', 'hello']);
});

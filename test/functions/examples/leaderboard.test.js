import test from 'ava';
import { deploy } from './deployment.js';

test.serial('two containers keep one board of the best ten', async (t) => {
  const { invoker } = await deploy(t);
  const containers = await Promise.all([0, 1].map(() => invoker.start('shop/leaderboard')));
  const play = (_, score) => containers[score % 2]({ player: `p${score}`, score });
  await Promise.all(Array.from({ length: 30 }, play));

  const board = Array.from({ length: 10 }, (_, place) => 29 - place).map((score) => ({
    player: `p${score}`,
    score,
  }));
  t.deepEqual(await containers[0]({ player: 'p29', score: 1 }), { board, games: 31 });
});

test.serial('it names bad input, a wrong token and a passed deadline', async (t) => {
  const play = await (await deploy(t)).invoker.start('shop/leaderboard');
  const game = { player: 'ada', score: 1 };
  t.deepEqual(await play({ score: 1 }), { error: 'player needs a name' });
  t.deepEqual(await play({ ...game, score: '1' }), { error: 'score is a whole number' });
  t.regex((await play({ ...game, NEARSTORE_TOKEN: 'wrong' })).error, /^UNAUTHORIZED/);
  t.regex((await play(game, { deadline: String(Date.now() - 1000) })).error, /^TIMEOUT/);
  t.like(await play(game), { games: 1 });
});

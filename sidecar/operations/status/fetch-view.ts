import { describeFailure, get } from '../admin-client/get.js';
import { printable } from '../view-model/wording.js';
import { VIEW_FORMAT, VIEW_PATH, type Query, type View } from '../view-model/view.js';

function notNearstoreError(admin: URL, sign: string): Error {
  return new Error(`what answers at ${admin.href} is not nearstore's admin port: ${sign}`);
}

function explain(admin: URL, error: NodeJS.ErrnoException): Error {
  if (error.code?.startsWith('HPE_')) return notNearstoreError(admin, 'it does not speak HTTP');
  const why = describeFailure(error);
  return new Error(
    `nothing answers at ${admin.href} (${why}). Is nearstore running, and is that its --admin?`,
  );
}

function parseView(text = ''): Partial<View> | null {
  try {
    return JSON.parse(text) as Partial<View> | null;
  } catch {
    return null;
  }
}

/** Rejects with an error that says whether nothing answers, or something else does. */
export async function fetchView(admin: URL, { find, limit }: Query): Promise<View> {
  const url = new URL(VIEW_PATH, admin);
  if (find !== '') url.searchParams.set('find', find);
  if (limit !== Infinity) url.searchParams.set('limit', `${limit}`);
  const { status, text } = await get(url).catch((error: unknown) => {
    throw explain(admin, error as NodeJS.ErrnoException);
  });
  if (status >= 500 || status === 401 || status === 403) {
    throw new Error(`${admin.href}, or a proxy in front of it, answers with HTTP ${status}`);
  }
  if (status !== 200) throw notNearstoreError(admin, `it answers with HTTP ${status}`);

  const view = parseView(text);
  if (typeof view?.nearstoreView !== 'number') {
    throw notNearstoreError(admin, 'its answer is something else');
  }
  if (view.nearstoreView !== VIEW_FORMAT) {
    const version = printable(String(view.version));
    throw new Error(`${admin.href} runs nearstore ${version}; use the "status" of that version`);
  }
  return view as View;
}

// Talking to the server, and saying so when it cannot be heard.

import { byId, showText } from "./dom.js";

// A longer wait would leave a dead page looking alive, and a shorter one fail on a slow link.
const GIVE_UP_MS = 8000;

/** The server has said no. `fields` has a message for each field at fault. */
export class Refusal extends Error {
  constructor({ message, fields }) {
    super(message);
    this.fields = fields;
  }
}

export const get = (path) => request(path, {});

export function post(path, body = {}) {
  const headers = { "Content-Type": "application/json" };
  return request(path, { method: "POST", headers, body: JSON.stringify(body) });
}

/**
 * Keep giving `show` the latest answer from `path`, after the milliseconds that `pause` returns.
 * Returns a function that asks again at once.
 */
export function follow(path, show, pause) {
  let timer;
  let turn = 0;
  let heardAt = Date.now();

  async function ask() {
    clearTimeout(timer);
    const own = ++turn;
    try {
      const answer = await get(path);
      if (own === turn) await show(answer);
      heardAt = Date.now();
      showTrouble(null);
    } catch (error) {
      const seconds = Math.round((Date.now() - heardAt) / 1000);
      const silence = `No contact with the console for ${seconds} s. This page may be out of date.`;
      showTrouble(error instanceof Refusal ? error.message : silence);
      console.warn(error);
    }
    if (own === turn) timer = setTimeout(ask, pause());
  }

  // A phone that wakes up must not show old orders as if they were fresh.
  document.addEventListener("visibilitychange", () => document.hidden || ask());
  ask();
  return ask;
}

function showTrouble(message) {
  showText(byId("connection"), message);
  document.body.classList.toggle("out-of-touch", Boolean(message));
}

async function request(path, options) {
  const answer = await fetch(path, { ...options, signal: AbortSignal.timeout(GIVE_UP_MS) });
  if (answer.status === 204) return null;
  const body = await answer.json();
  if (!answer.ok) throw new Refusal(body);
  return body;
}

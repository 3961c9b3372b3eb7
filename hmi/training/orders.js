// The instructor's panels give orders, and each shows why one of its own was refused.

import { rowButton } from "../core/elements.js";
import { confirmed, messages } from "../core/feedback.js";
import { live } from "../core/live.js";
import { post } from "../core/server.js";

/** @typedef {(name: string, body?: object, question?: string) => Promise<void>} Order */

/**
 * `order` asks first if it is given a question.
 * @returns {{order: Order, refusal: import("../core/feedback.js").Messages}}
 */
export function ordering() {
  const refusal = messages();
  /** @type {Order} */
  async function order(name, body = {}, question = "") {
    if (question && !(await confirmed(question))) return;
    await refusal.attempt(() => post(`instructor/${name}`, body));
  }
  return { order, refusal };
}

/** What to ask before a jump, if that would end somebody's exercise. */
export function ifCutsShort() {
  if (!live.exercise.running || live.status.replaying) return "";
  return `This ends "${live.exercise.title}", which is kept as cut short. Go on?`;
}

/**
 * A button in a list, whose name says which line it belongs to.
 * @param {string} text
 * @param {string} subject
 * @param {() => unknown} click
 */
export function listButton(text, subject, click) {
  return rowButton(text, click, { "aria-label": `${text} ${subject}` });
}

/**
 * A panel with a list that the instructor's screen keeps filled from what the desk has stored.
 * @typedef {{element: Element, show: (stores: any) => void}} Listing
 */

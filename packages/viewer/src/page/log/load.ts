import type { Content } from '../../content/content.js';

/** The log, also once the body has been replaced. Its parts stay text until they are needed. */
export function takeContent(): Content {
  const parts = new Map(
    Array.from(document.querySelectorAll('script[id]'), (part) => [part.id, part]),
  );
  return (id) => {
    const binary = atob(parts.get(id)!.textContent);
    const bytes = new Uint8Array(binary.length);
    for (let at = 0; at < binary.length; at++) bytes[at] = binary.charCodeAt(at);
    return bytes;
  };
}

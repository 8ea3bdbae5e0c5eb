// What survives a reload, in IndexedDB.

import type { Bytes } from "./dom";

interface Kept {
  /** The stage's memory, as a `.hologram` file. */
  hologram: Bytes;
  /** The playground's script, as it was last edited. */
  draft: string;
}

const STORE = "kept";
let opened: Promise<IDBDatabase> | undefined;

async function transact(
  mode: IDBTransactionMode,
  act: (store: IDBObjectStore) => IDBRequest,
): Promise<unknown> {
  opened ??= new Promise((resolve, reject) => {
    const opening = indexedDB.open("holophone");
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error ?? new Error("there is no storage"));
  });
  const transaction = (await opened).transaction(STORE, mode);
  const request = act(transaction.objectStore(STORE));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error ?? new Error("the storage is full"));
  });
}

export async function keep<Key extends keyof Kept>(key: Key, value: Kept[Key]): Promise<void> {
  await transact("readwrite", (store) => store.put(value, key));
}

/** Gives nothing where the browser keeps nothing. */
export async function kept<Key extends keyof Kept>(key: Key): Promise<Kept[Key] | undefined> {
  return (await transact("readonly", (store) => store.get(key)).catch(() => undefined)) as
    Kept[Key] | undefined;
}

// A flag that the page can lower and a busy worker can read, with no shared memory: the address of an empty blob.

export const issue = () => URL.createObjectURL(new Blob());

export const withdraw = (ticket: string) => URL.revokeObjectURL(ticket);

export function isValid(ticket: string): boolean {
  const request = new XMLHttpRequest();
  request.open("GET", ticket, false);
  try {
    request.send();
    return true;
  } catch {
    return false;
  }
}

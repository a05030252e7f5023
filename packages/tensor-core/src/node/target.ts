import { familySync, MUSL } from 'detect-libc';

/** The name of the folder that holds this machine's addon, such as `darwin-arm64` or `linux-x64-musl`. */
export function currentTarget(): string {
  return `${process.platform}-${process.arch}${familySync() === MUSL ? '-musl' : ''}`;
}

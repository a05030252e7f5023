/** The bundler inlines the file, so that a page needs no second request and no setting. */
declare module '*.wasm' {
  const base64: string;
  export default base64;
}

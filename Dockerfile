# The rec command as an image. docs/server.md explains these lines:
#
#   docker build --tag rec .
#   docker run --rm --user "$(id -u)" --volume "$PWD:/data" rec train orders.csv --out model.safetensors
#   docker run --rm --user "$(id -u)" --volume "$PWD:/data" --env REC_TOKEN --publish 3000:3000 rec

# The full image has g++, for the native kernels. Both stages must be of one Debian release, whose libraries those need.
FROM node:24-bookworm AS build
WORKDIR /rec
COPY . .
RUN npm ci && TURBO_TELEMETRY_DISABLED=1 npm run pack

FROM node:24-bookworm-slim
WORKDIR /app
COPY --from=build /rec/tarballs tarballs
RUN npm install --ignore-scripts ./tarballs/*.tgz @tensorflow/tfjs-core@4 && npm cache clean --force
ENV PATH=/app/node_modules/.bin:$PATH
# A user that --user names has no home, so the cache lies beside the data, where it also outlasts the container.
ENV REC_CACHE_DIR=/data/.cache/rec
RUN mkdir /data && chown node /data
USER node
WORKDIR /data
EXPOSE 3000
HEALTHCHECK CMD node -e "fetch('http://127.0.0.1:3000/health').then(({ ok }) => process.exit(ok ? 0 : 1))"
ENTRYPOINT ["rec"]
CMD ["serve", "model.safetensors", "--host", "0.0.0.0"]

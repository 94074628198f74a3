import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.server.log.remote.storage.LogSegmentData;
import org.apache.kafka.server.log.remote.storage.RemoteLogSegmentMetadata;
import org.apache.kafka.server.log.remote.storage.RemoteResourceNotFoundException;
import org.apache.kafka.server.log.remote.storage.RemoteStorageException;
import org.apache.kafka.server.log.remote.storage.RemoteStorageManager;

/** A broker's remote tier in a local folder. Reading records waits while a file named "stalled" is there. */
public class DelayedStore implements RemoteStorageManager {
  private Path root;

  @Override
  public void configure(Map<String, ?> settings) {
    root = Path.of((String) settings.get("folder"));
  }

  private Path folderOf(RemoteLogSegmentMetadata segment) {
    return root.resolve(segment.remoteLogSegmentId().id().toString());
  }

  @Override
  public Optional<RemoteLogSegmentMetadata.CustomMetadata> copyLogSegmentData(
      RemoteLogSegmentMetadata segment, LogSegmentData data) throws RemoteStorageException {
    Map<IndexType, Path> indexes = new EnumMap<>(IndexType.class);
    indexes.put(IndexType.OFFSET, data.offsetIndex());
    indexes.put(IndexType.TIMESTAMP, data.timeIndex());
    indexes.put(IndexType.PRODUCER_SNAPSHOT, data.producerSnapshotIndex());
    data.transactionIndex().ifPresent(path -> indexes.put(IndexType.TRANSACTION, path));
    try {
      Path folder = Files.createDirectories(folderOf(segment));
      Files.copy(data.logSegment(), folder.resolve("records"));
      for (Map.Entry<IndexType, Path> index : indexes.entrySet()) {
        Files.copy(index.getValue(), folder.resolve(index.getKey().name()));
      }
      Files.write(folder.resolve(IndexType.LEADER_EPOCH.name()), data.leaderEpochIndex().array());
      return Optional.empty();
    } catch (IOException cause) {
      throw new RemoteStorageException(cause);
    }
  }

  @Override
  public InputStream fetchLogSegment(RemoteLogSegmentMetadata segment, int from) throws RemoteStorageException {
    try {
      while (Files.exists(root.resolve("stalled"))) {
        Thread.sleep(20);
      }
      InputStream records = Files.newInputStream(folderOf(segment).resolve("records"));
      records.skipNBytes(from);
      return records;
    } catch (IOException | InterruptedException cause) {
      throw new RemoteStorageException(cause);
    }
  }

  @Override
  public InputStream fetchLogSegment(RemoteLogSegmentMetadata segment, int from, int to) throws RemoteStorageException {
    return fetchLogSegment(segment, from);
  }

  @Override
  public InputStream fetchIndex(RemoteLogSegmentMetadata segment, IndexType type) throws RemoteStorageException {
    try {
      return Files.newInputStream(folderOf(segment).resolve(type.name()));
    } catch (IOException cause) {
      throw new RemoteResourceNotFoundException(cause);
    }
  }

  @Override
  public void deleteLogSegmentData(RemoteLogSegmentMetadata segment) {}

  @Override
  public void close() {}
}

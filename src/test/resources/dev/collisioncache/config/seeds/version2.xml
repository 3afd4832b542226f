<ehcache name="n" maxBytesLocalHeap="10%" maxBytesLocalDisk="1g">
  <diskStore path="java.io.tmpdir/data"/>
  <defaultCache eternal="false" timeToLiveSeconds="120" overflowToDisk="false"/>
  <cache name="a" maxBytesLocalHeap="10%" timeToIdleSeconds="30" maxEntriesLocalDisk="100">
    <persistence strategy="localTempSwap"/>
    <cacheWriter writeMode="write-behind" writeBatching="true" writeBatchSize="5" maxWriteDelay="2"
      writeBehindMaxQueueSize="9" writeBehindConcurrency="2" retryAttempts="1"/>
  </cache>
  <cache name="b" maxMemoryOffHeap="10m"><pinning store="localMemory"/></cache>
  <cache name="c" maxEntriesLocalHeap="5" diskPersistent="true" maxBytesLocalDisk="20%"
    copyOnRead="true" copyOnWrite="true" statistics="true" memoryStoreEvictionPolicy="LFU"/>
  <cache name="d" maxElementsInMemory="0" eternal="true" transactionalMode="off">
    <sizeOfPolicy maxDepth="9"/>
  </cache>
</ehcache>

"""Datastore's raw protobuf classes, without the slow proto-plus wrappers."""

from typing import Any, TypeAlias

from google.cloud.datastore_v1 import types
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

# The classes are generated at import time, so there is nothing for a type checker to see.
Message: TypeAlias = Any

AllocateIdsRequest = types.AllocateIdsRequest.pb()
AllocateIdsResponse = types.AllocateIdsResponse.pb()
BeginTransactionRequest = types.BeginTransactionRequest.pb()
BeginTransactionResponse = types.BeginTransactionResponse.pb()
CommitRequest = types.CommitRequest.pb()
CommitResponse = types.CommitResponse.pb()
CompositeFilter = types.CompositeFilter.pb()
Entity = types.Entity.pb()
EntityResult = types.EntityResult.pb()
LookupRequest = types.LookupRequest.pb()
LookupResponse = types.LookupResponse.pb()
PropertyFilter = types.PropertyFilter.pb()
PropertyOrder = types.PropertyOrder.pb()
QueryResultBatch = types.QueryResultBatch.pb()
RollbackRequest = types.RollbackRequest.pb()
RunQueryRequest = types.RunQueryRequest.pb()
RunQueryResponse = types.RunQueryResponse.pb()
Value = types.Value.pb()

SERVICE = "/google.datastore.v1.Datastore/"


def class_from(file: descriptor_pb2.FileDescriptorProto, name: str) -> Any:
    """A message class of our own, in a pool apart from Google's."""
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName(name))
